"""The review step: the assets' records, failure modes, routine work, the outlook and the advice."""
