site_name: scip-dras
site_description: Distributionally robust appointment scheduling for SCIP
site_dir: dist/site
use_directory_urls: false
theme: readthedocs
exclude_docs: hooks/
hooks: [docs/hooks/front_page.py]

nav:
  - Overview: index.md
  - Tutorials:
      - For clinic analysts: first-timetable.md
      - For modellers: tutorial.md
  - How-to guides:
      - Plan from a log: planning.md
      - Add breaks and rules: templates.md
      - Plan for the clinic as it runs: clinic.md
      - Use the page: page.md
      - Use the command line: command-line.md
      - Solve from Python: python.md
      - Choose order and rooms: order-and-rooms.md
      - Embed in your SCIP model: embedding.md
      - Compare lazy and iterative cuts: lazy-and-iterative.md
      - Solve many problems: batches.md
  - Explanation:
      - Model: model.md
      - The evidence for a plan: evidence.md
      - Verification: verification.md
      - Reproducing the paper: paper.md
      - Benchmarks: benchmarks.md
      - Architecture: architecture.md
  - Reference:
      - Flags: flags.md
      - File formats: files.md
      - Examples: examples/README.md
      - API: api.md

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
