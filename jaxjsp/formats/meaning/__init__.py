"""From a planner's tables to a shop.

`kinds` tells the tables apart, and `shop` calls the other modules, the stages, in order. Each stage takes
the columns that it understands and records them in `findings`. `review` then looks at the rest.
"""
