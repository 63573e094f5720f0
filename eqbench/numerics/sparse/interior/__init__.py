"""Inexact solutions of a sequence of large QPs, by a few primal-dual steps on each."""
