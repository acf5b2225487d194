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
      - Build a first model: tutorials/first-model.md
      - Review your clinics: tutorials/first-review.md
      - Plan one clinic: tutorials/first-plan.md
  - How-to guides:
      - Review a department: how-to/review.md
      - Plan from a log: how-to/planning.md
      - Add breaks and rules: how-to/templates.md
      - Plan for the clinic as it runs: how-to/clinic.md
      - Use the page: how-to/page.md
      - Use the command line: how-to/command-line.md
      - Solve from Python: how-to/python.md
      - Choose order and rooms: how-to/order-and-rooms.md
      - Embed in your SCIP model: how-to/embedding.md
      - Compare lazy and iterative cuts: how-to/lazy-and-iterative.md
      - Solve many problems: how-to/batches.md
  - Explanation:
      - Model: explanation/model.md
      - The evidence for a plan: explanation/evidence.md
      - Verification: explanation/verification.md
      - Reproducing the paper: explanation/paper.md
      - Benchmarks: explanation/benchmarks.md
      - Architecture: explanation/architecture.md
  - Reference:
      - Flags: reference/flags.md
      - File formats: reference/files.md
      - Examples: examples/README.md
      - API: reference/api.md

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
