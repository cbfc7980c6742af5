"""Which variables are worth measuring, and how sure can you be?"""
