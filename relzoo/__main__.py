"""``python -m relzoo``."""

from relzoo.cli import main

if __name__ == "__main__":
    main()
