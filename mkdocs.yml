site_name: lovasz
site_description: CONGEST algorithms for the Lovász Local Lemma, on millions of nodes
use_directory_urls: false # so that the built site works from a folder
theme:
  name: readthedocs
  highlightjs: false # it would load from the network
exclude_docs: draw.py
extra_css: [tables.css]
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
  - Reference:
      - The model and its costs: model.md
      - Compiled and interpreted programs: compiling.md
      - The command line: cli.md
      - The Python interface: api.md
      - Results: results.md
      - Graph files: formats.md
      - MPI: mpi.md
      - primitives.md
      - clusters.md
      - Why the guarantees hold: proofs.md
      - From the paper to the code: paper.md
      - Architecture: architecture.md
