// The sources that CUTEst gives for its problems. Where CUTEst departs from one, we follow CUTEst.

export const mgh = (problem: number): string =>
  `Moré, Garbow and Hillstrom, Testing Unconstrained Optimization Software (1981), problem ${problem}`;
export const buckley = (problem: number): string =>
  `Buckley, Test Functions for Unconstrained Minimization (1989), problem ${problem}`;
export const toint = (problem: number): string =>
  `Toint, Test Problems for Partially Separable Optimization (1983), problem ${problem}`;
export const cglt = (problem: number): string =>
  `Conn, Gould, Lescrenier and Toint, Performance of a Multifrontal Scheme for Partially Separable Optimization, problem ${problem}`;
export const dennisSchnabel = (page: number): string =>
  `Dennis and Schnabel, Numerical Methods for Unconstrained Optimization and Nonlinear Equations, page ${page}`;
export const hockSchittkowski = (problem: number): string =>
  `Hock and Schittkowski, Test Examples for Nonlinear Programming Codes, problem ${problem}`;
export const contributed = (author: string): string => `${author}, contributed to CUTEst`;
export const DIXON_MAANY =
  'Dixon and Maany, A Family of Test Problems with Sparse Hessians, TR 206';
export const LANCELOT = 'Conn, Gould and Toint, LANCELOT (1992)';
export const LI =
  'Li, The Secant/Finite Difference Algorithm for Solving Sparse Nonlinear Systems of Equations';
export const OPTIMA = 'The OPTIMA User Manual, issue 8 (1989)';

export const cops = (what: string): string => `Dolan, Moré and Munson, the COPS set: ${what}`;
