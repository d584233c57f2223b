"""The folder that holds a user's store, ledger and published results."""
