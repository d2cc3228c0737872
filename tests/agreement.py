def assert_agrees(summary, reference):
    """Each median within 0.15 of the reference's SD; each 95% limit within 0.4 of it, or 15% of its reach."""
    for name, row in reference.iterrows():
        assert abs(summary.at[name, "median"] - row["median"]) <= 0.15 * row["sd"], name
        for limit in ("lower", "upper"):
            allowed = max(0.4 * row["sd"], 0.15 * abs(row[limit] - row["median"]))
            assert abs(summary.at[name, limit] - row[limit]) <= allowed, (name, limit)
