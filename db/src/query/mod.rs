//! Questions about one version, answered from its tree.
