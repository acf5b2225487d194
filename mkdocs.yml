site_name: scip-dras
site_description: Distributionally robust appointment scheduling for SCIP
site_dir: dist/site
use_directory_urls: false
theme: readthedocs
exclude_docs: hooks/
hooks: [docs/hooks/front_page.py]

nav:
  - Overview: index.md
  - Tutorial: tutorial.md
  - Guides:
      - Python: python.md
      - Order and rooms: order-and-rooms.md
      - Command line: command-line.md
      - Planning: planning.md
      - The page: page.md
      - File formats: files.md
      - Embedding: embedding.md
      - Batches: batches.md
      - Examples: examples/README.md
  - Background:
      - Model: model.md
      - Reproducing the paper: paper.md
      - Verification: verification.md
      - Benchmarks: benchmarks.md
      - Architecture: architecture.md
  - API reference: api.md

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [docs/hooks/shared_entries.py]
            # An entry may describe several names at once, and then has no single type.
            docstring_options: {warnings: false, returns_multiple_items: false, returns_named_value: false}
            docstring_section_style: list
            filters: ["!^_"]
            members_order: alphabetical
            merge_init_into_class: true
            show_root_heading: true
            show_source: false
