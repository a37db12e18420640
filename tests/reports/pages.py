"""Making pages and reading them back."""

import json
import warnings
from html.parser import HTMLParser

import lovasz

HOSTILE = ("</script><b>", "=1+1", '"><img src=x onerror=alert(1)>', "<!--", "&amp;")


def recorded(run, **options):
    """The result of `run(**options)`, its recorder and its report."""
    recorder = lovasz.Recorder()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", lovasz.LovaszWarning)
        result = run(observer=recorder, **options)
    return result, recorder, lovasz.report(result, recorder=recorder)


class Page(HTMLParser):
    """`tags` are (name, attributes); `texts` are (the tag that they follow, text)."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(html)

    def handle_starttag(self, name, attributes):
        self.tags.append((name, dict(attributes)))

    def handle_data(self, text):
        if self.tags:
            self.texts.append((self.tags[-1][0], text))

    @property
    def text(self):
        return " ".join(text for tag, text in self.texts if tag not in ("script", "style"))

    @property
    def nodes(self):
        return [given for name, given in self.tags if name == "circle" and "cx" in given]

    @property
    def replay(self):
        data = [text for tag, text in self.texts if tag == "script" and text.startswith("{")]
        return json.loads(data[0]) if data else {"frames": []}

    @property
    def frames(self):
        return self.replay["frames"]

    def is_inert(self):
        names = [name for name, _ in self.tags]
        handlers = [key for _, given in self.tags for key in given if key.startswith("on")]
        scripts = 2 * bool(self.frames)
        return not handlers and not {"b", "img"} & set(names) and names.count("script") == scripts
