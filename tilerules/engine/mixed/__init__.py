"""Rules that have both `place` and stages that change single cells.

A cell's turn has three parts. The clauses before `place` run, and their value is written. Then
`place` visits the cell. Then the clauses after it count the hits afresh, and run. A run of such a
rule settles by `place` alone.
"""
