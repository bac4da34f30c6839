site_name: pairdec
site_description: Decoding and evaluating linear codes on the symbol-pair read channel
site_dir: build/manual
strict: true
use_directory_urls: false
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]
hooks: [scripts/manual_hooks.py]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            separate_signature: true
            show_source: false
            show_bases: false
            show_labels: false
            members_order: source
            merge_init_into_class: true
            inherited_members: [to_records, plot]
            filters: ["!^_"]
markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - pymdownx.arithmatex: {generic: true}
  - toc: {permalink: true}
nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - How-to guides:
      - Choose a decoder: choose-a-decoder.md
      - Load a matrix: load-a-matrix.md
      - Run a long study: walk-through.md
      - Find an error floor: error-floors.md
      - Fit a code to pair reads: design-a-code.md
      - Check a certificate: certificates.md
      - Run the service: operations.md
      - Run on a cluster: cluster.md
      - Contribute: contributing.md
  - Reference:
      - Command line and library: usage.md
      - Python names: reference/python.md
      - Commands and flags: reference/commands.md
      - HTTP API: api.md
      - HTTP routes and fields: reference/http.md
      - Codes: codes.md
      - File formats: formats.md
  - Explanation:
      - The mathematics: mathematics.md
      - Belief propagation: belief-propagation.md
      - Code design: code-design.md
      - Experiments: experiments.md
      - Architecture: architecture.md
      - Glossary: glossary.md
      - Bibliography: bibliography.md
  - Performance: performance.md
