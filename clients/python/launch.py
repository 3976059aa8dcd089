"""Starts the copy of the client that Tandem carries, which lies beside this file."""

if __name__ == "__main__":
    from tandem._serve import main

    main()
