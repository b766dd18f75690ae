"""Drawing with a hand-held delta robot. Start at `drawer.Drawer`.

The plane's frame has x to the right, y up the page and z out of the paper. A point on it is `x + yj` [m].
"""
