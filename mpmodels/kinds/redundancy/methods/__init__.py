"""The three exact methods: plain enumeration, a mixed-integer programme, and branch and bound.

Branch and bound is `labels` for subsystems in series, and `structures` otherwise. It shares with `programme` the
`catalogue` of ways to fill each subsystem. On a hard instance, both forms take good designs from
`structures.local_search`.
"""
