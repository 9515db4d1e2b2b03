"""From a planner's tables to a shop. `kinds` tells the tables apart, and `shop` lists the stages in order."""
