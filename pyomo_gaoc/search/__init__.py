"""The genetic algorithm: one population loop, with the paper's operators or the guided ones."""
