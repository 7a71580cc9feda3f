"""The checker of certificates. It imports nothing else of this project, and it never searches.

Each kind has a module with `check(instance, designs, proof)`. The arguments are plain data from the certificate, with
decimals as Decimal. It returns each design's values, or raises Rejected. docs/certificates.md describes the format.

What it proves: the designs are feasible, none of them beats another, and for every feasible design one of them is no
worse in any objective by more than the tolerance. With no designs, that means that none is feasible.
"""
