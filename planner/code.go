package planner

// Code names a rule in a way that scripts can match.
type Code string
