// Namespaces, classes, declarators and statements.
#include <memory>
#include "shapes.h"

#define SQUARE(x) ((x) * (x))

namespace shapes::inline v2 {

enum class Unit : unsigned char { metre, foot [[deprecated]] = 3, };
enum Corner : int;
typedef void (*Callback)(int, ...);
using Area = double (Shape::*)() const noexcept;
namespace fs = std::filesystem;

struct Point {
  int x = 0, y{0};
  unsigned flags : 3 = 1, : 0;
  friend auto operator<=>(const Point&, const Point&) = default;
};

class [[nodiscard]] Shape : public virtual Named, private Counted<Shape> {
 public:
  explicit Shape(std::string name, int sides = 4);
  Shape(Shape&&) noexcept = default;
  virtual ~Shape() = 0;
  virtual double area() const = 0;
  Shape& operator=(const Shape&) & = delete;
  explicit(false) operator bool() const { return sides_ != 0; }
  int& operator[](int row, int column);
  void rename(this Shape& self, std::string_view name);
  using Named::name;
  using enum Unit;

 protected:
  static inline int count = 0;
  union { int sides_; float radius_; };
  friend class Canvas;
};

Shape::Shape(std::string name, int sides) try : Named(std::move(name)), sides_{sides} {
  ++count;
} catch (const std::exception& error) {
  throw;
}

Shape::~Shape() { --count; }

auto largest(const std::vector<std::unique_ptr<Shape>>& all) -> const Shape* {
  const Shape* best = nullptr;
  for (int seen = 0; const auto& shape : all) {
    if (auto area = shape->area(); not best or area > best->area()) [[likely]] {
      best = shape.get();
    } else if (auto* round = dynamic_cast<Circle*>(shape.get())) {
      continue;
    }
  }
  return best;
}

}  // namespace shapes::v2

extern "C" {
void (*handler(int signal, void (*next)(int)))(int);
}

long double operator""_km(long double length) { return length * 1'000.0; }

int main(int count, char* arguments[]) {
  using namespace std::literals;
  auto [width, height] = shapes::Point{.x = 1, .y{2}};
  std::string text(arguments[0]), query = R"sql(SELECT ")" FROM t)sql"s;
  auto* cells = new (std::nothrow) int[width * height]{};
  cells[width] = (size_t)-1 + sizeof(int*) + alignof(long) + 2.5_km;
  switch (count) {
    case 1:
      [[fallthrough]];
    default:
      goto done;
  }
  do { --count; } while (count >> 1);
done:
  delete[] cells;
  return (std::max)(width, height) < 1 || count > (2) ? 1 : 0;
}

int (plain)[3], ((*twice))(int), *(late) = nullptr;
