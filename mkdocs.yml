# `make manual` builds this into build/manual.
site_name: obsrp
site_description: Online order picking against the hindsight optimum
site_dir: build/manual
strict: true
use_directory_urls: false
hooks: [.ci/manual_hooks.py]

nav:
  - Start here:
      - index.md
      - start-agents.md
      - start-solver.md
      - start-log.md
  - Guides:
      - The problem:
          - model.md
          - demand.md
          - formats.md
      - Your warehouse:
          - assess.md
          - staff.md
          - rosters.md
          - order-logs.md
          - log-checks.md
          - log-reference.md
          - recorded-picks.md
          - dispatch.md
          - benchmark.md
          - plots.md
      - Solving:
          - solver.md
          - benchmark-files.md
          - performance.md
      - Policies and agents:
          - policies.md
          - environment.md
          - environment-levels.md
          - agents.md
          - leaderboard.md
          - tutorial.md
      - The paper:
          - study.md
          - methods.md
          - paper.md
  - Reference:
      - api.md
      - reference/obsrp.md
      - reference/agents.md
      - reference/envs.md
      - reference/analysis.md
      - reference/plots.md
      - CHANGELOG.md
  - Development:
      - architecture.md
      - extending.md
      - CONTRIBUTING.md
  - Proofs:
      - algorithm.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections, navigation.tabs, search.highlight]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      primary: blue grey
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      primary: blue grey

markdown_extensions:
  - admonition
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      # The same anchors as where the pages are read as Markdown.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [build/manual-source]
          options:
            docstring_style: numpy
            docstring_options: {warn_missing_types: false}
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 2
            members_order: alphabetical
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_toc_entry: false
            show_signature_annotations: true
            show_source: false
