site_name: kype
site_description: The open toolkit for Pacific salmon harvest management
use_directory_urls: false
theme:
  font: false
  features: [navigation.sections, content.code.copy]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            show_source: false
            show_root_heading: true
            show_bases: false
            heading_level: 2
            filters: ["!^_"]
markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true }
nav:
  - Start: index.md
  - The whole chain: worked-example.md
  - Coming from other tools: coming-from.md
  - Guides:
      - The season: guide/season.md
      - Control rules: guide/rules.md
      - Forecasts: guide/forecast.md
      - Tags: guide/tags.md
      - Escapement: guide/escapement.md
      - Cohorts: guide/cohort.md
      - Escapement goals: guide/recruitment.md
      - Risk: guide/risk.md
      - FRAM runs: guide/harvest.md
      - Planning: guide/planning.md
      - The ocean model: guide/ocean.md
      - Allocation: guide/allocation.md
      - Income: guide/income.md
      - The workbench: guide/workbench.md
  - Methods:
      - Forecasts: methods/forecast.md
      - Rules: methods/rules.md
      - Cohorts: methods/cohort.md
      - Recruitment: methods/recruitment.md
      - Risk: methods/risk.md
      - FRAM: methods/harvest.md
      - Planning: methods/planning.md
      - The ocean model: methods/ocean.md
  - Reference:
      - Installing: reference/install.md
      - Files in and out: reference/files.md
      - Python: reference/python.md
      - R: reference/r.md
      - Glossary: reference/glossary.md
      - Architecture: reference/architecture.md
  - Validation: validation.md
  - Benchmarks: benchmarks.md
