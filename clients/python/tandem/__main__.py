"""`python -m tandem model.py:simulate` serves a function to the worker that started it."""

from ._serve import main

if __name__ == "__main__":
    main()
