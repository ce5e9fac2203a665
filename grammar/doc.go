// Package grammar reads .pg text into a syntax tree, and formats it.
package grammar
