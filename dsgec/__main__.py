"""`python -m dsgec`."""

from dsgec.cli import main

if __name__ == "__main__":
    main()
