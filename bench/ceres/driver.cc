// Solves a pose graph or a bundle adjustment from standard input with Ceres at its defaults, on one
// thread. Prints the least seconds of three solves, the cost and the iterations.
#include <ceres/ceres.h>
#include <ceres/rotation.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <iostream>
#include <string>
#include <vector>

struct Edge {
  double dx, dy, turn, u[6], cosTurn, sinTurn;

  template <class T>
  bool operator()(const T* from, const T* to, T* out) const {
    const T c = cos(from[2]), s = sin(from[2]), east = to[0] - from[0], north = to[1] - from[1];
    const T ahead = c * east + s * north - dx, aside = c * north - s * east - dy;
    const T a = cosTurn * ahead + sinTurn * aside, b = cosTurn * aside - sinTurn * ahead;
    T angle = to[2] - from[2] - turn;
    angle -= 2 * M_PI * floor(angle / (2 * M_PI) + 0.5);
    out[0] = u[0] * a + u[1] * b + u[2] * angle;
    out[1] = u[3] * b + u[4] * angle;
    out[2] = u[5] * angle;
    return true;
  }
};

struct SpatialEdge {
  Eigen::Vector3d position;
  Eigen::Quaterniond turn;
  Eigen::Matrix<double, 6, 6> whitener;

  template <class T>
  bool operator()(const T* from, const T* fromTurn, const T* to, const T* toTurn, T* out) const {
    using Vector = Eigen::Map<const Eigen::Matrix<T, 3, 1>>;
    const Eigen::Map<const Eigen::Quaternion<T>> a(fromTurn), b(toTurn);
    Eigen::Matrix<T, 6, 1> error;
    error.template head<3>() = a.conjugate() * (Vector(to) - Vector(from)) - position.cast<T>();
    error.template tail<3>() = T(2) * (turn.cast<T>() * b.conjugate() * a).vec();
    for (int i = 0; i < 6; i++) {
      out[i] = T(0);
      for (int j = i; j < 6; j++) out[i] += whitener(i, j) * error[j];
    }
    return true;
  }
};

struct Sighting {
  double seen[2];

  template <class T>
  bool operator()(const T* camera, const T* point, T* out) const {
    T P[3];
    ceres::AngleAxisRotatePoint(camera, point, P);
    const T depth = -1.0 / (P[2] + camera[5]);
    const T u = depth * (P[0] + camera[3]), v = depth * (P[1] + camera[4]), squared = u * u + v * v;
    const T gain = camera[6] * (1.0 + squared * (camera[7] + squared * camera[8]));
    out[0] = gain * u - seen[0];
    out[1] = gain * v - seen[1];
    return true;
  }
};

void readPoseGraph(ceres::Problem& problem, std::vector<double>& x) {
  int poses, edges, i, j;
  std::cin >> poses >> edges;
  x.resize(3 * poses);
  for (double& entry : x) std::cin >> entry;
  while (edges--) {
    auto* edge = new Edge;
    std::cin >> i >> j >> edge->dx >> edge->dy >> edge->turn;
    for (double& entry : edge->u) std::cin >> entry;
    edge->cosTurn = std::cos(edge->turn);
    edge->sinTurn = std::sin(edge->turn);
    problem.AddResidualBlock(new ceres::AutoDiffCostFunction<Edge, 3, 3, 3>(edge), nullptr, &x[3 * i], &x[3 * j]);
  }
  problem.SetParameterBlockConstant(x.data());
}

void readSpatialGraph(ceres::Problem& problem, std::vector<double>& x, ceres::LossFunction* loss) {
  int poses, edges, i, j;
  std::cin >> poses >> edges;
  x.resize(7 * poses);
  for (double& entry : x) std::cin >> entry;
  auto* unit = new ceres::EigenQuaternionManifold;
  for (i = 0; i < poses; i++) {
    problem.AddParameterBlock(&x[7 * i], 3);
    problem.AddParameterBlock(&x[7 * i + 3], 4, unit);
  }
  while (edges--) {
    auto* edge = new SpatialEdge;
    std::cin >> i >> j;
    for (int k = 0; k < 3; k++) std::cin >> edge->position[k];
    for (int k = 0; k < 4; k++) std::cin >> edge->turn.coeffs()[k];
    for (int k = 0; k < 36; k++) std::cin >> edge->whitener(k / 6, k % 6);
    problem.AddResidualBlock(new ceres::AutoDiffCostFunction<SpatialEdge, 6, 3, 4, 3, 4>(edge), loss, &x[7 * i],
                             &x[7 * i + 3], &x[7 * j], &x[7 * j + 3]);
  }
  problem.SetParameterBlockConstant(&x[0]);
  problem.SetParameterBlockConstant(&x[3]);
}

void readBundle(ceres::Problem& problem, std::vector<double>& x, ceres::LossFunction* loss) {
  int cameras, points, sightings, i, j;
  std::cin >> cameras >> points >> sightings;
  x.resize(9 * cameras + 3 * points);
  while (sightings--) {
    auto* sighting = new Sighting;
    std::cin >> i >> j >> sighting->seen[0] >> sighting->seen[1];
    problem.AddResidualBlock(new ceres::AutoDiffCostFunction<Sighting, 2, 9, 3>(sighting), loss, &x[9 * i],
                             &x[9 * cameras + 3 * j]);
  }
  for (double& entry : x) std::cin >> entry;
}

int main() {
  std::string kind;
  std::cin >> kind;
  ceres::Problem problem;
  std::vector<double> x;
  const bool isSpatial = kind == "spatial" || kind == "cauchy";
  if (kind == "poses") readPoseGraph(problem, x);
  else if (isSpatial) readSpatialGraph(problem, x, kind == "cauchy" ? new ceres::CauchyLoss(1) : nullptr);
  else readBundle(problem, x, kind == "huber" ? new ceres::HuberLoss(1) : nullptr);
  const std::vector<double> start = x;

  ceres::Solver::Options options;
  options.linear_solver_type = kind == "poses" || isSpatial ? ceres::SPARSE_NORMAL_CHOLESKY : ceres::SPARSE_SCHUR;
  // As in Ceres's own example of a 3-D pose graph.
  if (isSpatial) options.max_num_iterations = 200;
  options.logging_type = ceres::SILENT;
  ceres::Solver::Summary summary;
  double seconds = INFINITY;
  for (int run = 0; run < 3; run++) {
    std::copy(start.begin(), start.end(), x.begin());
    ceres::Solve(options, &problem, &summary);
    seconds = std::min(seconds, summary.total_time_in_seconds);
  }
  std::printf("%.9g %.12g %zu\n", seconds, summary.final_cost, summary.iterations.size() - 1);
}
