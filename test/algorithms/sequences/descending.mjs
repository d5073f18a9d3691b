export default (a, b) => b - a;
