// A float that counts its operations. Functions cost about the instructions that a GPU needs for them.
struct Counted {
  float v;
  Counted() = default;
  Counted(float value) : v(value) {}
  explicit operator int() const { return v; }
  explicit operator float() const { return v; }
  explicit operator double() const { return v; }
};
#define BINARY(Result, name, value, cost) \
  inline Result name(Counted a, Counted b) { return count_operations(cost), value; }
#define UNARY(name, value, cost) \
  inline Counted name(Counted a) { return count_operations(cost), value; }
#define ARITHMETIC(op, cost)                     \
  BINARY(Counted, operator op, a.v op b.v, cost) \
  inline Counted& operator op## = (Counted & a, Counted b) { return a = a op b; }
#define COMPARISON(op) BINARY(bool, operator op, a.v op b.v, 1)

// clang-format off
ARITHMETIC(+, 1) ARITHMETIC(-, 1) ARITHMETIC(*, 1) ARITHMETIC(/, 2)
COMPARISON(<) COMPARISON(>) COMPARISON(<=) COMPARISON(>=) COMPARISON(==) COMPARISON(!=)
BINARY(Counted, min, min(a.v, b.v), 1) BINARY(Counted, max, max(a.v, b.v), 1) BINARY(Counted, atan2, atan2(a.v, b.v), 30)
UNARY(operator-, -a.v, 0) UNARY(abs, abs(a.v), 0) UNARY(rintf, rintf(a.v), 1) UNARY(truncf, truncf(a.v), 1)
UNARY(sqrt, sqrt(a.v), 1) UNARY(rsqrt, rsqrt(a.v), 1) UNARY(exp, exp(a.v), 8) UNARY(log, log(a.v), 20)
    // clang-format on

    inline void sincospif(Counted x, Counted* sine, Counted* cosine) {
  count_operations(20);
  sincospif(x.v, &sine->v, &cosine->v);
}
