"""The released name of `python -m ews.outlook.rebuild`."""

from ews.outlook.rebuild import main

if __name__ == "__main__":
    main()
