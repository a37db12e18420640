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
  - Tutorial:
      - index.md
      - tutorial.md
      - protocols.md
      - walkthrough.md
      - algorithms.md
      - reports.md
      - sweeps.md
  - Problems:
      - instances.md
      - recipes.md
      - shattering.md
      - threshold.md
      - local-search.md
      - sampling.md
      - hosted.md
      - lcl.md
      - speedup.md
      - mis.md
      - coloring.md
      - delta-coloring.md
      - distance-2-coloring.md
      - coloring-variants.md
      - orientation.md
      - dominating-sets.md
      - spanners.md
      - decomposition.md
  - Reference:
      - model.md
      - compiling.md
      - cli.md
      - formats.md
      - instance-formats.md
      - results.md
      - mpi.md
      - primitives.md
      - clusters.md
      - derandomize.md
      - api.md
      - The Python reference: # docs/reference.py makes these pages
          - api-running-an-algorithm.md
          - api-inputs-and-outcomes.md
          - api-node-programs.md
          - api-generators.md
          - api-primitives.md
          - api-clusters.md
          - api-errors.md
      - benchmarks.md
      - upgrading.md
  - Internals:
      - proofs.md
      - paper.md
      - architecture.md
