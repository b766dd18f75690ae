"""Transforms, meshes and rigid fits."""
