"""Gets published files from NESO, Elexon and the Bank of England. Nothing else in the product uses the network.

`client` makes the requests, `subjects` says what to ask for, and `keeping` checks the answers and saves them.
"""
