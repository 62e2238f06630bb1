"""The views through which plain SQL reads the tables, as the newest revision leaves them."""

# Only a cast gives SQLite the text affinity with which `source_label = 2` finds the label "2".
_LABELS = """
    CAST(COALESCE(s.label, CAST(e.source AS TEXT)) AS TEXT) AS source_label,
    CAST(COALESCE(t.label, CAST(e.target AS TEXT)) AS TEXT) AS target_label"""
_WEIGHT = "CAST(CASE WHEN w.in_edges = 1 THEN e.weight ELSE x.weight END AS DOUBLE PRECISION)"
_WEIGHTS = """
LEFT JOIN edge_weights x ON x.weighting_id = w.weighting_id AND x.edge_id = e.edge_id"""
_NODES = """
LEFT JOIN nodes s ON s.graph_id = w.graph_id AND s.node_id = e.source
LEFT JOIN nodes t ON t.graph_id = w.graph_id AND t.node_id = e.target"""

VIEWS = {
    "run_summary": """
SELECT r.run_id, g.graph_id, g.name AS graph, g.model, g.parameters, g.sample, g.n_nodes, g.n_edges,
    w.weighting_id, w.scheme, NULLIF(w.seed, -1) AS weight_seed, r.objective,
    CASE WHEN r.tie_seed = -1 THEN 'id' ELSE 'random' END AS ties,
    NULLIF(r.tie_seed, -1) AS tie_seed,
    g.n_nodes - r.n_tree_edges AS n_components, r.n_tree_edges,
    r.graph_weight, r.tree_weight, r.alpha,
    r.has_rows, r.version, r.created_at, r.load_seconds, r.solve_seconds, r.store_seconds,
    g.graph_version, g.base_name
FROM runs r
JOIN weightings w ON w.weighting_id = r.weighting_id
JOIN graphs g ON g.graph_id = w.graph_id""",
    "weighted_edges": f"""
SELECT w.weighting_id, w.graph_id, w.scheme, NULLIF(w.seed, -1) AS weight_seed,
    e.edge_id, e.source, e.target,{_LABELS},
    {_WEIGHT} AS weight
FROM weightings w
JOIN edges e ON e.graph_id = w.graph_id{_WEIGHTS}{_NODES}
WHERE w.has_rows = 1""",
    "tree_edges": f"""
SELECT r.run_id, m.edge_id, e.source, e.target,{_LABELS},
    {_WEIGHT} AS weight
FROM runs r
JOIN weightings w ON w.weighting_id = r.weighting_id
JOIN mst_edges m ON m.run_id = r.run_id
JOIN edges e ON e.graph_id = w.graph_id AND e.edge_id = m.edge_id{_WEIGHTS}{_NODES}
UNION ALL
SELECT r.run_id, e.edge_id, e.source, e.target,{_LABELS},
    e.weight
FROM runs r
JOIN weightings w ON w.weighting_id = r.weighting_id
JOIN tree_pairs e ON e.run_id = r.run_id{_NODES}""",
    "weight_counts": """
SELECT c.run_id, c.bin, b.low, b.high, c.edges
FROM bin_counts c
JOIN weight_bins b ON b.bin = c.bin""",
    "experiment_runs": """
SELECT x.name AS experiment, r.run_id
FROM experiments x
JOIN experiment_graphs m ON m.experiment_id = x.experiment_id
JOIN weightings w ON w.graph_id = m.graph_id
JOIN runs r ON r.weighting_id = w.weighting_id
LEFT JOIN sweep_runs s ON s.experiment_id = x.experiment_id AND s.run_id = r.run_id
WHERE x.model IS NULL OR s.run_id IS NOT NULL""",
    "node_attributes": """
SELECT n.graph_id, n.node_id, l.label, a.name, v.value, v.number, v.date
FROM graphs g
JOIN node_labels n ON n.graph_id = g.graph_id
JOIN history_labels l ON l.history_id = g.history_id AND l.label_id = n.label_id
JOIN label_attribute_names a ON a.history_id = g.history_id
JOIN label_attribute_values v
    ON v.history_id = a.history_id AND v.position = a.position AND v.label_id = n.label_id""",
    "graph_attributes": """
SELECT g.graph_id, g.name AS graph, a.name, a.value, a.number
FROM graphs g
JOIN graph_attribute_values a ON a.graph_id = g.graph_id""",
    "edge_support": f"""
SELECT b.bootstrap_id, b.run_id, b.samples, b.seed, b.method,
    e.edge_id, e.source, e.target,{_LABELS},
    e.weight, CAST(c.trees AS DOUBLE PRECISION) / b.samples AS support
FROM bootstraps b
JOIN runs r ON r.run_id = b.run_id
JOIN weightings w ON w.weighting_id = r.weighting_id
JOIN bootstrap_counts c ON c.bootstrap_id = b.bootstrap_id
JOIN tree_pairs e ON e.run_id = b.run_id AND e.edge_id = c.edge_id{_NODES}""",
    "node_clusters": """
SELECT g.graph_id, g.name AS graph, g.graph_version, g.base_name, t.threshold,
    n.node_id, l.label, m.cluster, c.name AS cluster_name, r.run_id
FROM graphs g
JOIN weightings w ON w.graph_id = g.graph_id
JOIN runs r ON r.weighting_id = w.weighting_id
JOIN tracked_cuts u ON u.run_id = r.run_id
JOIN tracked_thresholds t ON t.threshold_id = u.threshold_id
JOIN node_labels n ON n.graph_id = g.graph_id
JOIN history_labels l ON l.history_id = g.history_id AND l.label_id = n.label_id
JOIN tracked_nodes m ON m.cut_id = u.cut_id AND m.node_id = n.node_id
LEFT JOIN tracked_numbers c ON c.threshold_id = u.threshold_id AND c.cluster = m.cluster""",
    "cluster_changes": """
SELECT COALESCE(g.name, h.name || '@' || CAST(x.graph_version AS TEXT)) AS graph,
    x.graph_version, h.name AS base_name, t.threshold, x.cluster, c.name AS cluster_name,
    x.change, x.other, x.size, x.previous_size, x.cause, x.cause_missing
FROM graph_histories h
JOIN tracked_thresholds t ON t.history_id = h.history_id
JOIN tracked_changes x ON x.threshold_id = t.threshold_id
LEFT JOIN tracked_numbers c ON c.threshold_id = x.threshold_id AND c.cluster = x.cluster
LEFT JOIN graphs g ON g.history_id = h.history_id AND g.graph_version = x.graph_version""",
    "cluster_numbers": """
SELECT h.name AS graph, h.name AS base_name, t.threshold, c.cluster, c.name AS cluster_name,
    NULLIF(c.current_cluster, 0) AS current_cluster
FROM graph_histories h
JOIN tracked_thresholds t ON t.history_id = h.history_id
JOIN tracked_numbers c ON c.threshold_id = t.threshold_id""",
}
