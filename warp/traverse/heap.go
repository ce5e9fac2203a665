package traverse

import "container/heap"

// queue gives its least item first.
type queue[T any] struct {
	items   []T
	compare func(a, b T) int
}

func (q *queue[T]) add(item T) {
	q.items = append(q.items, item)
	heap.Fix(q, len(q.items)-1)
}

func (q *queue[T]) take() T {
	least := q.items[0]
	heap.Pop(q)
	return least
}

func (q *queue[T]) Len() int           { return len(q.items) }
func (q *queue[T]) Less(i, j int) bool { return q.compare(q.items[i], q.items[j]) < 0 }
func (q *queue[T]) Swap(i, j int)      { q.items[i], q.items[j] = q.items[j], q.items[i] }

// Push and Pop carry no item, as each would be allocated to pass as an any.
func (q *queue[T]) Push(any) {}

func (q *queue[T]) Pop() any {
	q.items = q.items[:len(q.items)-1]
	return nil
}
