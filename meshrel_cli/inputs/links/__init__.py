"""The citation links of a job: from its files, then the library, then iCite."""
