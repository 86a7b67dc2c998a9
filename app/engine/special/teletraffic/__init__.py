"""Pools of shared devices, where one that has failed unseen still takes work, and demands that are tried again.

The sources are Sutorikhin, "Some Aspects of Evaluating the Grade of Service of Telecommunication Network Elements
Under Failure Conditions", and Riciniello, "The Call Effectiveness Process".
"""
