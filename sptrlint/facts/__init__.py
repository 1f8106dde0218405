"""What the whole program says. A fact grounds or refutes a premise, or points at a run; it never makes a finding."""
