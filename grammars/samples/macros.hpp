// Macros and conditionals, as they are before preprocessing.
#ifndef WIDGETS_HPP
#define WIDGETS_HPP

#ifdef __OBJC__
@class NSView;
#endif

LIB_NAMESPACE_BEGIN
LIB_PRAGMA(diagnostic ignored "-Wshadow")

class LIB_EXPORT Widget : public Object {
  LIB_OBJECT
  LIB_PROPERTY(int width READ width NOTIFY resized)

 public:
  LIB_DEPRECATED("use create") explicit Widget(Object* LIB_NULLABLE parent);
  LIB_MUST_USE bool resize(_In_ int width) LIB_NOEXCEPT LIB_LOCKS(mutex_);
  MOCK_METHOD(void, paint, (Canvas& canvas, int), (const, override));

 public slots:
  void refresh() { emit owner->changed(width_); }

 private:
  int width_ LIB_GUARDED_BY(mutex_) = 0;
  DISALLOW_COPY(Widget);
};

REGISTER(Widget)->Name("widget")->Order(2);
__declspec(dllexport) int __stdcall version() __attribute__((pure));

constexpr bool is_wide =
#ifdef WIDE
    true;
#else
    is_set("wide");
#endif

#if 0
This is no code.
#endif

#ifdef WIDE
inline int measure(long width) {
#else
inline int measure(int width) {
#endif
  LIB_UNUSED(width)
  asm volatile("" ::: "memory");
  return std::printf("%" PRIu64 "\n", total);
}

TEST_CASE(Widget, Resizes) {
  EXPECT_EQ(widget.width(), 0) << "at first";
  EXPECT_THROW({ Widget broken(nullptr); }, std::logic_error);
  FOR_EACH(Widget* child, children) { child->refresh(); }
  LIB_TRY { widget.resize(1); } catch (...) {}
}

LIB_NAMESPACE_END
#endif
