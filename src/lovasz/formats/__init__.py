"""Files of graphs and instances: one module a format, on a shared source, scanner and output."""

from lovasz.formats.detect import FORMATS, read, write
