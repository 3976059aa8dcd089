package numeric

// Column returns one value of each row.
func Column[Row, T any](rows []Row, of func(Row) T) []T {
	xs := make([]T, len(rows))
	for i, row := range rows {
		xs[i] = of(row)
	}
	return xs
}

// Gather returns the elements at some indices.
func Gather[T any](all []T, indices []int) []T {
	return Column(indices, func(i int) T { return all[i] })
}

// Indicator returns 1 if a condition holds, and 0 if not.
func Indicator(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

// Totals sums each stretch of neighbours that have the same label. Without labels, each value stands alone.
func Totals(xs []float64, labels []int) (totals []float64) {
	for i, x := range xs {
		if i > 0 && labels != nil && labels[i] == labels[i-1] {
			totals[len(totals)-1] += x
		} else {
			totals = append(totals, x)
		}
	}
	return totals
}
