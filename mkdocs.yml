site_name: lifetest
theme: readthedocs
exclude_docs: catalogue.py
markdown_extensions: [tables]
nav:
  - A first analysis: index.md
  - Tasks:
      - life-data.md
      - accelerated-tests.md
      - step-stress.md
      - damage-models.md
      - recurrent.md
      - planning.md
      - load-sharing.md
      - bayes.md
      - pairs.md
      - studies.md
      - intervals.md
      - plots.md
  - Files and commands:
      - data-files.md
      - pipelines.md
      - command-line.md
      - results.md
  - Reference:
      - catalogue.md
      - families.md
      - fit-status.md
      - methods.md
      - conventions.md
      - benchmarks.md
  - Extending:
      - plugins.md
      - architecture.md
      - contributing.md
