site_name: relzoo
site_description: Bayesian models for reliability and probabilistic risk assessment
strict: true
hooks: [docs/hooks.py]
exclude_docs: hooks.py
theme:
  name: material
  font: false  # nothing is fetched from elsewhere
  features: [navigation.sections, content.code.copy]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_options: {warnings: false}
            force_inspection: true  # the lifetime factories and their docstrings are made at run time
            heading_level: 3
            members: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false
markdown_extensions: [tables, pymdownx.superfences]
nav:
  - index.md
  - choosing.md
  - study.md
  - Your question:
      - How often do they fail?: models/gamma-poisson.md
      - Will it start?: models/demands.md
      - How often is it out of service?: models/outages.md
      - What makes them fail more often?: models/count-regression.md
      - Will they all fail at once?: models/common-cause.md
      - How long do they last?: models/lifetimes.md
      - How long in use, from a test?: models/regression.md
      - How many will fail, and of what?: models/field-data.md
      - Which unit will fail first?: models/remaining-life.md
      - When will it wear to its limit?: models/degradation.md
      - When to replace, and how much to test?: models/decisions.md
      - Is a repaired system wearing out?: models/repairs.md
      - Will it break under load?: models/fracture.md
      - How often will an earthquake break it?: models/hazard.md
      - Is it getting worse?: models/trends.md
      - What is the system's risk?: models/trees.md
      - What did that event cost us?: models/cases.md
  - Doing the work: [input.md, priors.md, evidence.md, reports.md, command-line.md, export.md, other-tools.md, glossary.md, changelog.md]
  - The publications: [models/gap-mom.md, models/weibull.md, models/ieep.md]
  - Evidence: [validation.md, performance.md]
  - Python: [building.md, api.md, reference.md]
  - For developers: [architecture.md, adding-a-family.md]
