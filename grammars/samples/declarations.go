// Every kind of declaration and type.
package samples

import "fmt"
import (
	. "math"
	_ `os`
	str "strings"
)
import ()

const Pi, Tau = 3.14, 6.28
const (
	Small uint8 = 1 << iota
	Large
)

var (
	größe, 数 int
	name     = "go"
	table    [2][]map[string]*fmt.Stringer
	grouped  (int)
)
var (a int; b, c bool = true, false)

type (
	Alias        = map[string]int
	Set[T any]   = map[T]struct{}
	Both         chan int
	SendsChannel chan<- chan int
	GetsChannel  <-chan <-chan int
	HoldsChannel chan (<-chan int)
)

type Record struct {
	x, y float64
	_    [3]byte `json:"-"`
	run  func()
	Alias
	*str.Builder "tag"
	List[int]
}

type Number interface {
	~int | ~float64 | Record
	fmt.Stringer
	Scale(by float64) (result Number, err error)
}

type List[T any] struct{ next *List[T] }
type Pair[K comparable, V, W interface{ ~[]K }] func(K) (V, W)

// These are arrays,
type Sized [Large]int
type Product[Small *Large] int
type Masked[Small *Large | Small] int

// and these are generic.
type Comma[P *Record,] int
type Literal[P *[]int] int
type Tilde[P *Record | ~int] int

func external(int, ...string)
func named(a, b int, list List[int], array [2]int, rest ...any) (n int) { return }
func unnamed(List[int], fmt.Stringer, (int),) func() func() {
	return nil
}

func Map[S ~[]E, E, R any](from S, f func(E) R) []R { return nil }

func (Record) Value()            {}
func (l *List[T]) Next() *List[T] { return l.next }

func (l *List[T]) Map[R any](f func(T) R) *List[R] { return nil }
