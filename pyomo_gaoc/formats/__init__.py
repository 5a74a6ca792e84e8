"""The MPS + aux pair of files, in which MibS and others exchange linear bilevel problems."""
