"""The workbench: widgets in, Document out. Each page's state is a folder of files and a command's options."""

from kype.app.server import Server

__all__ = ["Server"]
