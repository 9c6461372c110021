"""The command lines of BLAST+, translated into calls of the Python API. docs/blast-commands.md has the rules.

`flags` is the table of BLAST's flags, and `translation` turns their values into the API's keywords. `databases` finds
and makes what `-db` names. `search` runs the searches, and `row_order` gives their hits BLAST's order and limits.
"""
