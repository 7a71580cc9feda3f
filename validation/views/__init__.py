"""The conclusion and the tables of each result of this package. A result's `_views` names its module here."""
