-- | The tree's module graph, as far as hbuild has told this worker. A node stands for one interface on top of
-- particular interfaces beneath it, so a module gets a new node whenever it or anything it imports changes.
module Graph (Graph, Node (..), emptyGraph, declare, beneath, nodeAt, nodeOf) where

import Compat
import qualified Data.IntMap.Strict as IntMap
import qualified Data.IntSet as IntSet
import Data.List (sortOn)
import qualified Data.Map.Strict as Map
import Data.Maybe (listToMaybe)

data Node = Node
  { nodeModule :: !Module
  , nodeIsBoot :: !Bool
  , nodeClosure :: !IntSet.IntSet -- ^ itself and all that is beneath it
  , nodeOwnUnit :: !IntSet.IntSet -- ^ those of them that are in its unit
  }

data Graph = Graph {nodes :: !(IntMap.IntMap Node), versions :: !(Map.Map Module [Int])}

emptyGraph :: Graph
emptyGraph = Graph IntMap.empty Map.empty

-- | Adds a node written as @number unit module boot|source import...@.
declare :: Graph -> String -> Graph
declare graph line = case words line of
  number : unit : name : kind : imports ->
    let key = read number
        owner = moduleIn unit name
        direct = map (nodeAt graph . read) imports
        near = filter ((== moduleUnit owner) . moduleUnit . nodeModule) direct
        gather part = IntSet.insert key . IntSet.unions . map part
        node = Node owner (kind == "boot") (gather nodeClosure direct) (gather nodeOwnUnit near)
     in Graph (IntMap.insert key node (nodes graph)) (Map.insertWith (++) owner [key] (versions graph))
  _ -> error ("malformed node: " ++ line)

beneath :: Graph -> [Int] -> IntSet.IntSet
beneath graph = IntSet.unions . map (nodeClosure . nodeAt graph)

nodeAt :: Graph -> Int -> Node
nodeAt graph = (nodes graph IntMap.!)

-- | A module's node among the given ones; the module itself is preferred to its boot file.
nodeOf :: Graph -> IntSet.IntSet -> Module -> Maybe Int
nodeOf graph among owner =
  listToMaybe . sortOn (nodeIsBoot . nodeAt graph) . filter (`IntSet.member` among) $
    Map.findWithDefault [] owner (versions graph)
