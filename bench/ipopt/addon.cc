// Ipopt's C interface as a Node addon, so that it calls the same JavaScript as trust-region does.
#include <IpStdCInterface.h>
#include <node_api.h>

#include <cstring>
#include <initializer_list>

namespace {

struct Call {
  napi_env env;
  napi_value problem;
  int iterations = 0;

  napi_value field(const char* name) const {
    napi_value value;
    napi_get_named_property(env, problem, name, &value);
    return value;
  }

  template <typename T>
  T* array(const char* name, size_t* length = nullptr) const {
    void* data;
    napi_get_typedarray_info(env, field(name), nullptr, length, &data, nullptr, nullptr);
    return static_cast<T*>(data);
  }

  // Each callback reads the problem's `point`, and fills the array of the given name.
  Bool run(const char* callback, const Number* x, const char* result, Number* out) const {
    napi_handle_scope scope;
    napi_open_handle_scope(env, &scope);
    size_t length;
    Number* point = array<Number>("point", &length);
    std::memcpy(point, x, length * sizeof(Number));
    const bool ok = napi_call_function(env, problem, field(callback), 0, nullptr, nullptr) == napi_ok;
    const Number* values = array<Number>(result, &length);
    std::memcpy(out, values, length * sizeof(Number));
    napi_close_handle_scope(env, scope);
    return ok;
  }

  Bool pattern(const char* rows, const char* columns, Index count, Index* i, Index* j) const {
    std::memcpy(i, array<Index>(rows), count * sizeof(Index));
    std::memcpy(j, array<Index>(columns), count * sizeof(Index));
    return true;
  }
};

Call& of(UserDataPtr data) { return *static_cast<Call*>(data); }

Bool objective(Index, Number* x, Bool, Number* f, UserDataPtr data) {
  return of(data).run("setValue", x, "value", f);
}

Bool gradient(Index, Number* x, Bool, Number* out, UserDataPtr data) {
  return of(data).run("setGradient", x, "gradient", out);
}

Bool constraints(Index, Number* x, Bool, Index, Number* out, UserDataPtr data) {
  return of(data).run("setConstraints", x, "constraints", out);
}

Bool jacobian(Index, Number* x, Bool, Index, Index count, Index* i, Index* j, Number* out,
              UserDataPtr data) {
  if (!out) return of(data).pattern("jacobianRows", "jacobianColumns", count, i, j);
  return of(data).run("setJacobian", x, "jacobian", out);
}

Bool hessian(Index, Number* x, Bool, Number share, Index m, Number* lambda, Bool, Index count,
             Index* i, Index* j, Number* out, UserDataPtr data) {
  if (!out) return of(data).pattern("hessianRows", "hessianColumns", count, i, j);
  Number* weights = of(data).array<Number>("weights");
  std::memcpy(weights, lambda, m * sizeof(Number));
  weights[m] = share;
  return of(data).run("setHessian", x, "hessian", out);
}

Bool count(Index, Index iteration, Number, Number, Number, Number, Number, Number, Number, Number,
           Index, UserDataPtr data) {
  of(data).iterations = iteration;
  return true;
}

char* text(const char* literal) { return const_cast<char*>(literal); }

// Solves in place in the problem's x and multipliers. Gives the iterations, or -1 if Ipopt fails.
napi_value solve(napi_env env, napi_callback_info info) {
  Call call{env, nullptr};
  size_t arguments = 1, n, m, inJacobian, inHessian;
  napi_get_cb_info(env, info, &arguments, &call.problem, nullptr, nullptr);
  Number* x = call.array<Number>("x", &n);
  Number* lambda = call.array<Number>("lambda", &m);
  call.array<Number>("jacobian", &inJacobian);
  call.array<Number>("hessian", &inHessian);
  IpoptProblem problem = CreateIpoptProblem(
      n, call.array<Number>("xLower"), call.array<Number>("xUpper"), m, call.array<Number>("lower"),
      call.array<Number>("upper"), inJacobian, inHessian, 0, objective, constraints, gradient,
      jacobian, hessian);
  AddIpoptIntOption(problem, text("print_level"), 0);
  AddIpoptStrOption(problem, text("sb"), text("yes"));
  bool isWarm;
  napi_get_value_bool(env, call.field("isWarm"), &isWarm);
  if (isWarm) {
    AddIpoptStrOption(problem, text("warm_start_init_point"), text("yes"));
    for (const char* name : {"mu_init", "warm_start_bound_push", "warm_start_mult_bound_push"}) {
      AddIpoptNumOption(problem, text(name), 1e-6);
    }
  }
  SetIntermediateCallback(problem, count);
  Number f;
  const int status = IpoptSolve(problem, x, nullptr, &f, lambda, call.array<Number>("zLower"),
                                call.array<Number>("zUpper"), &call);
  FreeIpoptProblem(problem);
  napi_value result;
  napi_create_int32(env, status == 0 || status == 1 ? call.iterations : -1, &result);
  return result;
}

}  // namespace

NAPI_MODULE_INIT() {
  napi_create_function(env, "solve", NAPI_AUTO_LENGTH, solve, nullptr, &exports);
  return exports;
}
