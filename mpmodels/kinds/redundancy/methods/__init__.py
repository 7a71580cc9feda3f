"""The three exact methods: plain enumeration, a mixed-integer programme, and branch and bound.

Branch and bound is `labels` for subsystems in series, `structures` otherwise, and `trade_offs` under other
`objectives`. It shares with `programme` the `catalogue` of ways to fill each subsystem. On a hard instance, the first
two take good designs from `structures.local_search`.
"""
