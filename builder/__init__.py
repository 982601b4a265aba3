"""The offline builder behind ``ratlookup-build``. Its Python names are all private."""
