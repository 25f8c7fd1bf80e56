# `pre-commit install` turns these on. They use the project's own environment, and so the versions that CI uses.
repos:
  - repo: local
    hooks:
      - {id: ruff, name: ruff, entry: ./run ruff check --fix, language: system, types_or: [python, pyi]}
      - {id: format, name: format, entry: ./run ruff format, language: system, types_or: [python, pyi]}
      - {id: mypy, name: mypy, entry: ./run mypy, language: system, files: ^relzoo/, pass_filenames: false}
      - {id: layers, name: layers, entry: ./run lint-imports, language: system, files: ^relzoo/, pass_filenames: false}
