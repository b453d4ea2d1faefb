"""The browser app. `page.py` lists the tabs; `state.py` and `widgets/` are what they share."""
