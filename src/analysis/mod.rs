//! Distances, classification and graph matching for whole collections.
