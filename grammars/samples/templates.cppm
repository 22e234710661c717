// A module with templates, concepts, lambdas and coroutines.
module;
#include <cassert>
export module tools.ranges:views;
import <vector>;
export import :core;
import std.compat;

export template <class T>
concept Sized = std::movable<T> && requires(const T& value) {
  typename T::size_type;
  value.empty();
  { value.size() } noexcept -> std::convertible_to<std::size_t>;
  requires sizeof(T) > 1;
};

template <typename T, std::size_t N = 8, template <class...> class Store = std::vector>
  requires(N > 0) && std::is_object_v<T>
struct Buffer {
  template <class... Items, std::enable_if_t<(sizeof...(Items) < N) && std::is_class<T>::value, int> = 0>
  constexpr Buffer(Items&&... items) : items{std::forward<Items>(items)...} {}
  template <class U>
  auto as() const -> typename Store<U>::template rebind<T>::other;
  Store<std::array<T, N << 1>> items;
};

template <class T> struct Buffer<T*, 0> final {};
template <class... Items> Buffer(Items...) -> Buffer<std::common_type_t<Items...>>;
template <class T> constexpr bool is_small_v = sizeof(T) <= 8;
template <class T> using Pair = std::pair<T, std::function<int(T&)>>;
extern template struct Buffer<int>;
static_assert(std::bool_constant<is_small_v<int> && true>::value, "an int is small");

export {
consteval auto sum(std::integral auto... terms) { return (0 + ... + terms); }

decltype(auto) first(Sized auto& items) noexcept(noexcept(items[0])) {
  if consteval {
    return items.template get<0>();
  } else {
    auto pick = [&items, n = 0]<class T>(T index) mutable -> auto& { return items[index + n++]; };
    return pick([] static { return 0; }());
  }
}
}

module :private;

Generator<int> count(Socket& socket) {
  while (auto line = co_await socket.read()) co_yield static_cast<int>(line->size());
  co_return;
}
