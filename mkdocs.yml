site_name: ratlookup
site_dir: build/site
use_directory_urls: false  # so that the pages also work as plain files
hooks: [docs/_site/hooks.py]
exclude_docs: _site/
watch: [README.md, CONTRIBUTING.md, ratlookup]

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # the pages fetch nothing from elsewhere
  features: [navigation.sections, navigation.footer]
extra_css: [style.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      # GitHub's anchors, so that one link serves both there and here.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            extensions: [docs/_site/signatures.py]
            line_length: 88
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_labels: false
            show_overloads: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

nav:
  - Start:
      - Home: index.md
      - tutorial.md
      - choosing.md
      - upgrading.md
  - Using it:
      - lookups.md
      - models.md
      - greeks.md
      - american.md
      - calibration.md
      - chains.md
      - reader.md
      - commands.md
  - In production:
      - deploying.md
      - building.md
      - platforms.md
      - performance.md
  - API reference:
      - api/lookups.md
      - api/models.md
      - api/clocks.md
      - api/market.md
      - api/tables.md
  - How it works:
      - method.md
      - moments.md
      - format.md
      - paper.md
      - The paper's tables: paper-tables.md
  - Working on it:
      - CONTRIBUTING.md
      - layout.md
