"""Read files and Python objects into networks and tables, and write trees.

`reading` leads a file through the stages source, cells, layout, kinds and files. Each stage imports
only those before it.
"""
