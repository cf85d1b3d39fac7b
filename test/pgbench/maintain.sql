-- Invalidates what the other sessions have cached, and removes old row versions.
VACUUM (ANALYZE, TRUNCATE false, SKIP_LOCKED) edges, nodes;
