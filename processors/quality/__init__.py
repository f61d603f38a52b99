"""Which contacts, and which stretches of time, can be trusted.

`contacts` gives each contact a `Fault`, by the rules in `raw_rules`, `peer_rules` and `bridges`.
`disturbances` gives each step a `Disturbance`, by the rules in `disturbance_rules`.
`focal_seizure` and `widespread_seizure` keep those rules from removing a seizure.
`docs/methods.md` lists the rules.
"""
