# In GeoJSON the input's properties, which follow the release's own, are an addition.
s/\("x_nodes":\[[^]]*\]\),"feature_id".*},"geometry"/\1},"geometry"/
