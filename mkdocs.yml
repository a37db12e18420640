site_name: lovasz
site_description: CONGEST algorithms for the Lovász Local Lemma, on millions of nodes
use_directory_urls: false # so that the built site works from a folder
theme:
  name: readthedocs
  highlightjs: false # it would load from the network
exclude_docs: "*.py*"
hooks: [docs/reference.py]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            extensions: [docs/reference.py]
            docstring_style: numpy
            docstring_section_style: list
            merge_init_into_class: true
            separate_signature: true
            line_length: 88
            show_root_heading: true
            show_bases: false
            show_labels: false
            show_source: false
            show_attribute_values: false
extra_css: [tables.css, reference.css]
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Getting started: index.md
  - Which algorithm to use: algorithms.md
  - Problems:
      - LLL instances: instances.md
      - Local search: local-search.md
      - Exact samples: sampling.md
      - Shattering: shattering.md
      - Below the sharp threshold: threshold.md
      - mis.md
      - coloring.md
      - delta-coloring.md
      - distance-2-coloring.md
      - coloring-variants.md
      - orientation.md
      - dominating-sets.md
      - spanners.md
      - decomposition.md
      - hosted.md
      - lcl.md
      - speedup.md
      - walkthrough.md
      - instance-formats.md
      - derandomize.md
      - Your own node program: tutorial.md
      - protocols.md
  - Seeing it run:
      - Reports: reports.md
      - Sweeps: sweeps.md
      - Benchmarks: benchmarks.md
  - The Python reference: # docs/reference.py makes these pages
      - api-running-an-algorithm.md
      - api-inputs-and-outcomes.md
      - api-node-programs.md
      - api-generators.md
      - api-primitives.md
      - api-clusters.md
      - api-errors.md
  - Reference:
      - The model and its costs: model.md
      - Compiled and interpreted programs: compiling.md
      - The command line: cli.md
      - The Python interface: api.md
      - Results: results.md
      - Graph files: formats.md
      - MPI: mpi.md
      - upgrading.md
      - primitives.md
      - clusters.md
      - Why the guarantees hold: proofs.md
      - From the paper to the code: paper.md
      - Architecture: architecture.md
