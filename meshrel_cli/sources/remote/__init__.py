"""The servers of NLM, NCBI and OHSU."""
