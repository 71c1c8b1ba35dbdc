# `make docs` builds this. Pages are named by their paths in the repository: see docs/site/pages.py.
site_name: Ziggurat
site_description: Small typed languages for Python programs
site_dir: build/site
strict: true
use_directory_urls: false  # so that the site also opens from files
hooks: [docs/site/pages.py]
watch: [README.md, ziggurat, languages, examples]
extra_css: [docs/site/manual.css]

validation:
  nav: {omitted_files: warn}
  links: {absolute_links: warn, anchors: warn, unrecognized_links: warn}

theme:
  name: material
  font: false  # no page asks another host for anything
  icon: {logo: material/pyramid}
  features: [content.code.copy, navigation.footer, navigation.prune, navigation.sections, toc.follow]
  palette:
    - media: "(prefers-color-scheme)"
      toggle: {icon: material/brightness-auto, name: Use light colours}
    - media: "(prefers-color-scheme: light)"
      scheme: default
      primary: blue grey
      toggle: {icon: material/brightness-7, name: Use dark colours}
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      primary: blue grey
      toggle: {icon: material/brightness-4, name: Follow the system}

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: null
            extensions: [docs/site/docstrings.py]
            members_order: source
            group_by_category: false
            merge_init_into_class: true
            separate_signature: true
            show_attribute_values: false
            show_if_no_docstring: true
            show_labels: false
            show_overloads: false
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            show_symbol_type_heading: true
            signature_crossrefs: true
            line_length: 88

nav:
  - Overview: README.md
  - A language for Python:
      - docs/first-language.md
      - docs/recipes.md
      - docs/formula.md
      - docs/embedding.md
      - docs/notation.md
      - docs/names.md
      - docs/expr.md
      - docs/extending.md
      - docs/holding.md
      - docs/lowering.md
      - docs/authoring.md
  - Tools:
      - docs/commands.md
      - docs/editors.md
      - docs/vscode.md
      - docs/repl.md
      - docs/explorer.md
      - docs/grep.md
      - docs/astlog.md
      - docs/audit.md
  - Examples: []  # each examples/*/README.md
  - Assembly:
      - docs/tutorial.md
      - docs/zasm.md
      - docs/analyses.md
      - docs/termination.md
      - docs/values.md
      - docs/optimizing.md
      - docs/native.md
  - Other languages:
      - docs/scheme.md
      - docs/imp.md
      - docs/jvm.md
  - Reference:  # and then a page for each public package
      - docs/api.md
  - The project:
      - docs/architecture.md
      - docs/speed.md
      - CHANGELOG.md
      - CONTRIBUTING.md
