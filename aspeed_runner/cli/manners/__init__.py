"""Behaving as the solver under whose name the runner is called.

`base` says what manners are. Each other module has one program's, and is loaded only for that.
"""
