"""Speed and memory targets, shown as ratios measured side by side in one run."""
