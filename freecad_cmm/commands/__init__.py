"""The toolbar commands and their task panels. Each ends in the same call that a macro would make."""
