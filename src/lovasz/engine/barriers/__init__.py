"""How one stage hands over to the next, and in which round each node's output is final.

`free.py` has the rules, and counts the barriers that are left. `paid.py` has the nodes end those
stages by waiting and by messages.
"""
