"""What calls and puts at the same strikes imply about the forward. Plain arrays in and out.

A series is one expiry of one underlying at one time. All series are fitted at once.
"""
