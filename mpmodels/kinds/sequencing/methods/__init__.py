"""The exact methods of sequencing: enumeration, the mathematical programme, and branch and bound."""
